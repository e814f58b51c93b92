"""The built-in data, its manifest, and the scripts that rebuild them. See README.md in this folder."""
