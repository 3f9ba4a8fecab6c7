"""Makes the gallery's pictures from result folders that are named after the examples.

python tools/make-gallery.py runs/plate runs/hole ...
"""

import sys
from pathlib import Path

from PIL import Image

TARGET = Path(__file__).parent.parent / "docs" / "images" / "gallery"
WIDTH = 1100
STRESSES = {"joint": "principal_stress", "quench": "failure_index"}

TARGET.mkdir(exist_ok=True)
for folder in map(Path, sys.argv[1:]):
    stress = STRESSES.get(folder.name, "stress")
    first, second = Image.open(folder / "composition.png"), Image.open(folder / f"{stress}.png")
    if first.width > WIDTH:  # a solid already has two panels
        size, corner = (max(first.width, second.width), first.height + second.height), (0, first.height)
    else:
        size, corner = (first.width + second.width, max(first.height, second.height)), (first.width, 0)
    sheet = Image.new("RGB", size, "white")
    sheet.paste(first)
    sheet.paste(second, corner)
    sheet.thumbnail((WIDTH, WIDTH))
    sheet.save(TARGET / f"{folder.name}.jpg", quality=85)
