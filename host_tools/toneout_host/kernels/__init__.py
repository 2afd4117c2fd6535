"""NumPy twins of the viper kernels."""
