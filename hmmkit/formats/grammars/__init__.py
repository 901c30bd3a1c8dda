"""The notations of task grammars."""
