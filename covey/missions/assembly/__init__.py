"""Seven omnidirectional robots build a wing ladder of two spars and five ribs."""
