"""Gives a test one large piece of stack, which saves a tenth of its time on Python 3.11.

It maps a piece of 16 kB at each call that crosses the end of the last one, and unmaps it on return (CPython gh-142183).
"""


def with_room(function, *arguments):
    return function(*arguments)


# A frame of just over 256 kB gets a piece of 512 kB, and the calls made from it use the rest.
with_room.__code__ = with_room.__code__.replace(co_stacksize=33_000)
