"""Write docs/demo.png from the demo's sheets. It needs the test dependencies."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pdfplumber
from PIL import Image

from pipeplan.cli import main

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        main(
            [
                "demo",
                "site",
                "--out",
                folder,
                "--only",
                "sheets",
                "--paper",
                "A2",
                "--set",
                "title.project=Housing block",
            ]
        )
        with pdfplumber.open(Path(folder) / "sheets.pdf") as pdf:
            plan = max(
                (page for page in pdf.pages[1:] if "Plan of" in page.extract_text()), key=lambda page: len(page.chars)
            )
            profile = next(page for page in pdf.pages[1:] if "Profile" in page.extract_text())
            pages = [page.to_image(resolution=62, antialias=True).original for page in (plan, profile)]
    picture = Image.new("RGB", (2 * pages[0].width, pages[0].height))
    for index, page in enumerate(pages):
        picture.paste(page, (index * page.width, 0))
    picture.save(Path(__file__).with_name("demo.png"), optimize=True)
