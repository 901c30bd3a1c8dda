"""Tables, plots, network drawings and HTML pages."""
