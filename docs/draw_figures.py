"""Redraw the manual's figures from the simulated examples: ``python docs/draw_figures.py``."""

import io
from pathlib import Path

import numpy as np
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


def cycling() -> jara.Assessment:
    """Simulated cycles of eight years about a slow decline, counted with error."""
    years, errors = np.arange(1985, 2025), np.random.default_rng(1).normal(0, 0.1, 40)
    counts = 4000 * np.exp(0.7 * np.cos((years - 2014) * np.pi / 4) - 0.01 * (years - 1985) + errors)
    series = jara.Series(years, ("Simulated cycles",), counts.round()[:, None])
    result = jara.assess(jara.fit(series), generation_length=2)
    return result.noting(jara.Notice("simulated-data", "These counts are simulated."))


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
        "fluctuation": cycling(),
        "goals-percent": jara.set_goals(recovering, goal_year=2008, baseline="1970-1974"),
    }
    for name, subject in subjects.items():
        save_small(
            jara.figure("trajectory" if name == "fluctuation" else name, subject).to_bytes("png"), name
        )
