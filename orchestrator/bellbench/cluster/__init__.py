"""Ray's side: starts or joins a cluster, and keeps a pool of actors busy with the runs of campaigns.

Read `pool` first. It takes runs from each campaign's `session`, in the order of its `backlog`, and shares
CPUs between campaigns by `fair_share`. `actors` and `nodes` track what Ray has granted, and `connection` and
`node_process` start Ray. What happens inside an actor is in `bellbench.supervision`.
"""
