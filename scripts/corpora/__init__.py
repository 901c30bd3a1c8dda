"""The real corpora: `sources` fetches and checks them, and `folders` prepares them."""
