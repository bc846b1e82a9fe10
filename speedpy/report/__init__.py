"""Private: the HTML report, and the tables that a notebook shows."""
