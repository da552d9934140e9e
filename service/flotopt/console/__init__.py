"""The web console: pages that the server draws, and a little script that fetches them."""
