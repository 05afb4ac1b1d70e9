"""Training the U-Net. This is the only package that imports torch."""
