"""Redraw the manual's figures from the simulated examples: ``python docs/draw_figures.py``."""

import io
from pathlib import Path

from PIL import Image

import jara_core as jara

IMAGES = Path(__file__).with_name("images")


def save_small(png: bytes, name: str) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((1200, 2400), Image.Resampling.LANCZOS)
    picture.quantize(256, dither=Image.Dither.NONE).save(IMAGES / f"{name}.png", optimize=True)


def assessed(name: str) -> jara.Assessment:
    example = jara.example(name)
    settings = dict(example.settings)
    length = settings.pop("generation_length")
    return jara.assess(jara.fit(example.read(), **settings), generation_length=length)


if __name__ == "__main__":
    seabird = assessed("seabird")
    recovering = jara.fit(jara.example("recovering").read(), fixed_error=0.05)
    subjects = {
        "listing": seabird,
        "status": seabird,
        "fits": seabird,
        "sensitivity": jara.sensitivity(seabird),
        "regions": jara.break_down(seabird),
        "trajectory": assessed("short").but(project_to=2040),
        "goals-percent": jara.set_goals(recovering, goal_year=2008, baseline="1970-1974"),
    }
    for name, subject in subjects.items():
        save_small(jara.figure(name, subject).to_bytes("png"), name)
