-- A released migration is checksummed: add a new file, never edit this one.

-- How often the site's load has arrived of late, as JSON. Empty where that is not known.
ALTER TABLE sites ADD COLUMN rhythm TEXT NOT NULL DEFAULT '';
