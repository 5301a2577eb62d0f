"""Actors, scenarios, delivery, supervision, recording and replay. It knows no mission.

The way of a message, from `send` to its handler:

1. `ports`: `Output.send` adds it to what the actor has sent in this event.
2. `delivery.router`: once the handler ends, `seal` numbers it and `publish` passes it on.
3. Only to another process: `delivery.link` sends it in a frame. There `delivery.peers` receives
   the frame, and `delivery.arrivals` unpacks the message.
4. `delivery.mailbox`: `deliver` queues it for each reader, which then waits for its turn.
5. `process.runner`: `step` takes it out, unless it is stale, and writes the journal.
6. `dispatch.instance`: `handle` calls the handler.

`live` and `sim` give a process its clock and its wire. `replay` needs only the last step.
"""
