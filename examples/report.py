"""Write a filter's report as a page, and keep its gain panels as a picture for a document."""

from pathlib import Path

import zolofilter as zf

ecg = zf.design(zf.Spec.load(Path(__file__).parent.parent / "designs" / "ecg-mains.toml"))
ecg.report("ecg-mains.html")

figure = ecg.plot()
for axes in figure.axes:
    if not axes.get_label().startswith(("gain", "close-up")):
        axes.remove()
figure.savefig("ecg-mains.png", dpi=125, bbox_inches="tight", pad_inches=0.2)
print("wrote ecg-mains.html and ecg-mains.png")
