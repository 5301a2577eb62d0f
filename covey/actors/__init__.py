"""The bundled actors, and beside each the plain algorithm that it wraps."""
