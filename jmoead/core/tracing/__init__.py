"""Users' code as compiled programs see it.

A function's identity says nothing about the globals, closure cells and attributes that it reads, so programs
are shared by what the function does when it is traced.
"""
