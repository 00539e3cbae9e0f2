"""One look for every figure. Species differ in line style and label too, so colour is never the only cue."""

import base64
import io
import logging
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

# On a new machine matplotlib may announce its font cache, which would become a notebook's output.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

# Okabe and Ito's palette for colour-blind readers, ordered so that dark and light alternate.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"]
DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3))]
MARKERS = "os^Dv<"
VACUUM: Any = {"facecolor": "white", "edgecolor": "0.45", "hatch": "/////", "linewidth": 0}
WIDTH = 7.2  # inches: a journal's page
STYLE: Any = [
    "default",  # first forget the user's matplotlibrc
    {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 10.5,
        "axes.titlesize": 10.5,
        "axes.linewidth": 0.6,
        "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "legend.frameon": False,
        "legend.fontsize": 9.5,
        "hatch.linewidth": 0.4,
        "pdf.fonttype": 42,
        "savefig.dpi": 200,
    },
]


def label_sizes(ax: Any) -> None:
    """Label a logarithmic axis of grid sizes with plain powers of two."""
    ax.set_xscale("log", base=2)
    ax.xaxis.set(major_locator=LogLocator(base=2, numticks=6), minor_locator=NullLocator())
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel("$n$")


class Picture(Figure):
    """A figure that pyplot does not track, and that Jupyter shows once, with a text description."""

    def __init__(self, height: float, width: float = WIDTH, description: str = "A figure") -> None:
        super().__init__(figsize=(width, height), layout="constrained")
        self.description = description

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.style.context(STYLE):
            super().savefig(*args, **options)

    def png(self, dpi: int = 110) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=dpi, metadata={"Software": None})
        return buffer.getvalue()

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict, dict]:
        data = {"image/png": base64.b64encode(self.png()).decode(), "text/plain": self.description}
        return data, {"image/png": {"alt": self.description}}
