"""Commands. Each is a thin face of an operation that staff also reach in the browser."""
