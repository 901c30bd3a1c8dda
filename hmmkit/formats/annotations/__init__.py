"""Transcripts and labels with times: Praat's, ELAN's, NIST's and subtitles."""
