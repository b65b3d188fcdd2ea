"""Pictures of a filter, and the HTML page that holds them."""

from zolofilter.report.files import check_report_path, write_report
from zolofilter.report.page import notebook_html
from zolofilter.report.pictures import figure
from zolofilter.report.subject import Subject

__all__ = ["Subject", "check_report_path", "figure", "notebook_html", "write_report"]
