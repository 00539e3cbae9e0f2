"""Compare two pictures as a reader would: small differences everywhere pass, a clear one anywhere does not."""

import base64
import io

import nbformat
import numpy as np
import pypdfium2
from PIL import Image

CLEAR = 48  # of 255. Round-off in a coordinate moves a smoothed edge by far less
STRAYS = 4  # pixels; the smallest change of one digit in a label touches more


def pictures_in(path):
    """Each picture of a PNG file, a PDF file or a notebook, by a name that leads to it."""
    if path.suffix == ".png":
        return {path.name: Image.open(io.BytesIO(path.read_bytes()))}
    if path.suffix == ".pdf":
        with pypdfium2.PdfDocument(path.read_bytes()) as document:
            return {path.name: document[0].render(scale=2).to_pil().copy()}
    return {
        f"{path.name}, cell {c + 1}, output {k + 1}": Image.open(io.BytesIO(base64.b64decode(out.data["image/png"])))
        for c, cell in enumerate(nbformat.read(path, 4).cells)
        for k, out in enumerate(cell.get("outputs", []))
        if "image/png" in out.get("data", {})
    }


def differences(stored, fresh):
    old, new = pictures_in(stored), pictures_in(fresh)
    found = [f"{name}: missing on one side" for name in old.keys() ^ new.keys()]
    for name in old.keys() & new.keys():
        a, b = (np.asarray(picture.convert("RGB"), int) for picture in (old[name], new[name]))
        if a.shape != b.shape:
            found.append(f"{name}: its size changed")
        elif (count := np.count_nonzero(abs(a - b).max(axis=2) > CLEAR)) > STRAYS:
            found.append(f"{name}: {count} pixels differ clearly")
    return found
