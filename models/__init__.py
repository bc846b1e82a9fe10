"""The bundled models. They use the public API only."""
