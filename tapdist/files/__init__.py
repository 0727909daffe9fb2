"""Readers and writers of instances, tables and plans."""
