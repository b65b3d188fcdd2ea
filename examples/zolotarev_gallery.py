"""Draw the near-optimal solution of order 12 for each of the paper's 17 cases."""

import matplotlib.pyplot as plt

from zolofilter import zolotarev

figure, axes = plt.subplots(3, 6, figsize=(15, 8.2))
figure.subplots_adjust(left=0.01, right=0.99, bottom=0.01, top=0.96, wspace=0.04, hspace=0.12)
for case, ax in zip(zolotarev.PAPER_CASES, axes.flat, strict=False):
    solution = zolotarev.solve(*zolotarev.paper_case(case), order=12)
    solution.plot(ax)
    ax.set(title=f"{case}: σ = {solution.sigma:.2g}", xticks=[], yticks=[])
    print(f"{case:8} sigma = {solution.sigma:.3e}  tau = {solution.tau:.3e}")

key = axes.flat[-1]
key.axis("off")
key.legend(
    *axes.flat[0].get_legend_handles_labels(),
    title="Order 12; lines: log10 |h3|",
    loc="center",
    frameon=False,
    markerscale=2,
)
figure.savefig("zolotarev-gallery.png", dpi=90)
print("wrote zolotarev-gallery.png")
