"""GemPy models: reading, copying, building and sampling them."""
