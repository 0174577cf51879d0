"""Is the GPU path right, how fast is it, and where does its time go?"""
