def failed_kernels(config: dict, port: object) -> list:
    return []
