"""The methods that find landmarks, their registry, and the runner that feeds them."""
