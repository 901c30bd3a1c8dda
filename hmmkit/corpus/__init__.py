"""Recordings, speakers and utterances; texts and their vocabularies."""
