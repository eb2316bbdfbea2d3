-- A released migration is checksummed: add a new file, never edit this one.

-- What the weather feed could not fetch for the site, and why, in the words of its warning.
ALTER TABLE sites ADD COLUMN weather_shortfall TEXT;
