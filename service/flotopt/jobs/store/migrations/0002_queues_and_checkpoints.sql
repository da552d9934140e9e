-- The queue of the oldest workers that can run the job.
ALTER TABLE flotopt_jobs ADD queue text NOT NULL DEFAULT 'flotopt_v1';
-- What its solver has noted, for the next attempt to go on from.
ALTER TABLE flotopt_parts ADD checkpoint bytea;

-- A process of any release may queue a part again, and names the only queue that it knows. So the
-- database puts each ticket in its job's queue.
CREATE FUNCTION flotopt_route_ticket() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.queue_name := coalesce(
        (SELECT queue FROM flotopt_jobs WHERE id = (NEW.args ->> 'job_id')::uuid), NEW.queue_name
    );
    RETURN NEW;
END
$$;
CREATE TRIGGER flotopt_route_ticket BEFORE INSERT ON procrastinate_jobs
    FOR EACH ROW EXECUTE FUNCTION flotopt_route_ticket();

-- A process of any release may end a job. One that cannot read it would fail to join its parts'
-- results, and then delete them. It names the queues that it serves in flotopt.queues.
CREATE FUNCTION flotopt_keep_results() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM flotopt_jobs WHERE id = OLD.job_id AND queue <> ALL (
            string_to_array(coalesce(current_setting('flotopt.queues', true), 'flotopt_v1'), ',')
        )
    ) THEN
        RAISE EXCEPTION 'job % is left for a newer release of flotopt to end', OLD.job_id;
    END IF;
    RETURN OLD;
END
$$;
CREATE TRIGGER flotopt_keep_results BEFORE DELETE ON flotopt_parts
    FOR EACH ROW WHEN (OLD.result IS NOT NULL) EXECUTE FUNCTION flotopt_keep_results();
