-- Queues a re-run that Celery has accepted. Waiting for room instead would block the slot that could make some.
begin_writing()
call('XADD', requests, '*', 'rerun', args.request_id, 'solver', args.solver)
