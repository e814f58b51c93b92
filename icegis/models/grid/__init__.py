"""The power grid under ice: fragility, load shed, sampling and the severity index."""
