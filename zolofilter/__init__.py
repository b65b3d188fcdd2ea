"""IIR filter design on Zolotarev's sign problem."""
