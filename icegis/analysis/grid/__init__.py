"""Steps of the grid tools: from lines and storms to failures, load shed and their summaries."""
