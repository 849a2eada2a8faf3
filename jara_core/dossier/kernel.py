"""The Jupyter kernel in which a template runs: IPython's own, spared some work that a dossier has no use for."""

import gc

from jara_core.startup import skip_address_grammar

if __name__ == "__main__":
    skip_address_grammar()
    # Loading libraries and building charts make many small objects, and little garbage.
    gc.set_threshold(100_000)
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
