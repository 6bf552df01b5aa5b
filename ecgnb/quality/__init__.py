"""Is this signal fit to be read?"""
