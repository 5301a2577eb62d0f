"""How messages reach their readers. The same code serves live runs and simulations."""
