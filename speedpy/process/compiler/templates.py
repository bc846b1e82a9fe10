"""What emission.py writes for the statements that wait. Capitals stand for the user's code."""

# `_sp_jump` tells a finally block that waits why it was entered, so that resuming can enter it the
# same way: None, an exception, or a jump's name and value.
REPLAY = """
if _sp.isinstance({why}, _sp.BaseException): raise _sp.again({why})
if {why} and {why}[0] == 'return': return 0, {why}[1]
"""
REPLAY_IN_LOOP = """
if {why} and {why}[0] == 'break': break
if {why}: continue
"""
WAITING_FINALLY = """
try:
    if _sp_at > {last}: REPLAY
    else:
        try:
            BODY
            _sp_jump = None
        except _sp.BaseException as _sp_raised:
            _sp_jump = _sp_raised
            raise
finally:
    if _sp_at >= 0:
        if not _sp_at: {why} = _sp_jump
        elif _sp.isinstance({why}, _sp.BaseException): _sp.mend({why})
        FINAL
        _sp_jump = {why}
"""
WITH = """
if not _sp_at:
    {manager} = MANAGER
    _sp_item = _sp.enter({manager})
try:
    BODY
except _sp.BaseException as _sp_raised:
    _sp_item, {manager} = {manager}, None
    if not _sp_item.__exit__(_sp_raised.__class__, _sp_raised, _sp_raised.__traceback__): raise
finally:
    if _sp_at >= 0 and {manager} is not None: _sp.leave({manager})
"""
NAMED_HANDLER = """else: {name} = {caught}
try: BODY
finally:
    if _sp_at >= 0: {name} = None; del {name}
"""
FOR = """
if not _sp_at: {items} = _sp.iterate(ITEMS)
while _sp_at <= {last} if _sp_at else (_sp_item := _sp.advance({items})) is not _sp.DONE:
    if not _sp_at: TARGET = _sp_item
    BODY
else: ELSE
"""
