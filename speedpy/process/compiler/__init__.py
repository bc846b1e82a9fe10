"""Turns the source of a generator function into a resumable *step* function.

``step(at, saved, sent, error)`` runs from the yield numbered ``at`` (0 is the start) to the next
one, and returns ``(number, what was yielded, *live locals)``: its own ``saved`` for the next call.
The number is negative for ``yield from``. At its end it returns None or ``(0, value)``.

The passes, in order: ``source`` finds the definition, ``screening`` refuses or adapts what cannot
stay, ``hoisting`` gives each yield a statement of its own, ``liveness`` finds what each must save,
``emission`` writes the jumps, and ``assembly`` makes the functions. Checkpoints hold the yields'
numbers and the temporaries' names, so those are part of the stored format.
"""
