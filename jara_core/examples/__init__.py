"""Example data: simulated sets that come with the package, and published ones fetched on request."""

from jara_core.examples.catalogue import EXAMPLES, Example, example
from jara_core.examples.download import download_examples

__all__ = ["EXAMPLES", "Example", "download_examples", "example"]
