"""Log tails, quadrature rules and array root finding. Private, and ignorant of ranking and selection."""
