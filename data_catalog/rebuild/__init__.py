"""Scripts that make the catalogue's files from their sources. Run each as `python -m data_catalog.rebuild.NAME`."""
