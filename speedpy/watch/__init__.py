"""Private: pictures of a run as it goes, the page that plays them, and its server."""
