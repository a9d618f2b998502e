import detection  # noqa: F401  # turns ONNX Runtime's telemetry off before anything can load it
