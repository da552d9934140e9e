CREATE TABLE flotopt_jobs (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant text NOT NULL,
    request_id text,
    kind text NOT NULL,
    name text NOT NULL,
    labels jsonb NOT NULL,
    problem bytea NOT NULL,
    task bytea NOT NULL,
    -- 0 for a job that runs whole, as its single part.
    part_count integer NOT NULL,
    state text NOT NULL DEFAULT 'queued'
        CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    reason text NOT NULL DEFAULT '',
    attempts integer NOT NULL DEFAULT 0,
    -- The state that the job is bound for, and when any process may take it there.
    verdict text,
    conclude_at timestamptz,
    last_sequence bigint NOT NULL DEFAULT 0,
    progress_sequence bigint,
    best_sequence bigint,
    -- The best design without its streams, for lists.
    summary bytea,
    outcome integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    started_at timestamptz,
    reported_at timestamptz,
    ended_at timestamptz
);
CREATE UNIQUE INDEX ON flotopt_jobs (tenant, request_id);
CREATE INDEX ON flotopt_jobs (tenant, created_at, id);
CREATE INDEX ON flotopt_jobs (tenant) WHERE state = 'queued';
CREATE INDEX ON flotopt_jobs (conclude_at) WHERE conclude_at IS NOT NULL;
CREATE INDEX ON flotopt_jobs (ended_at) WHERE ended_at IS NOT NULL;

CREATE TABLE flotopt_events (
    job_id uuid NOT NULL REFERENCES flotopt_jobs ON DELETE CASCADE,
    sequence bigint NOT NULL,
    event bytea NOT NULL,
    PRIMARY KEY (job_id, sequence)
);

-- Only an unfinished job has parts.
CREATE TABLE flotopt_parts (
    job_id uuid NOT NULL REFERENCES flotopt_jobs ON DELETE CASCADE,
    index integer NOT NULL,
    tenant text NOT NULL,
    state text NOT NULL DEFAULT 'queued' CHECK (state IN ('queued', 'running', 'closed')),
    -- The id in procrastinate_jobs of the present attempt; none once closed.
    ticket bigint UNIQUE,
    turn integer NOT NULL,
    queued_at timestamptz NOT NULL DEFAULT now(),
    attempts integer NOT NULL DEFAULT 0,
    crashes integer NOT NULL DEFAULT 0,
    -- How long its worker may be silent, by that worker's own setting.
    stall_seconds double precision,
    -- The number of this attempt's latest report, so that a repeated one is ignored.
    reports integer NOT NULL DEFAULT 0,
    spent_seconds double precision NOT NULL DEFAULT 0,
    iterations bigint NOT NULL DEFAULT 0,
    evaluations bigint NOT NULL DEFAULT 0,
    result bytea,
    PRIMARY KEY (job_id, index)
);
CREATE INDEX ON flotopt_parts (turn) WHERE state = 'queued';
CREATE INDEX ON flotopt_parts (tenant, turn) WHERE state = 'queued';
