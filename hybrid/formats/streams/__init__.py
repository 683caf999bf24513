"""Bytes and text in and out, whatever the format: finding, decompressing, decoding and writing."""
