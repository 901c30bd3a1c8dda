"""Transcripts, lexicon trees and grammars, as networks to search."""
