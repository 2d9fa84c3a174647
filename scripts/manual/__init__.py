"""The manual as a site, built by Sphinx: `python -m scripts.manual [FOLDER]`."""
