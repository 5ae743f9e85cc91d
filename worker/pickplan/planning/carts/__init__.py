"""The kinds of cart, what fits on them, and how orders are spread over totes and carts."""
