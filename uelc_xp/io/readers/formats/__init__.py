"""One module for each format. `../catalogue.py` lists them."""
