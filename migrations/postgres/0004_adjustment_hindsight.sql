-- A released migration is checksummed: add a new file, never edit this one.

-- The site's newest load when an adjustment was made, and when it was withdrawn. Scores go by
-- these, so that hindsight can neither add a good override nor take back a bad one.
ALTER TABLE adjustments ADD COLUMN created_after BIGINT;
ALTER TABLE adjustments ADD COLUMN withdrawn_after BIGINT;
