"""With `--perturb`, every kernel runs this as it starts."""

from pathlib import Path

exec(Path(__file__).with_name("perturbation.py").read_text("utf-8"), perturbation := {})
perturbation["install"]()
del Path, perturbation
