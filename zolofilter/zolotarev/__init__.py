"""Zolotarev's sign and ratio problems for two sets of points in the complex plane."""
