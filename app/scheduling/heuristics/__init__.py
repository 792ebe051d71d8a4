"""Ways to place showings with numpy alone. `first-come`, quotes and the engine all use them."""
