namespace Probabilistic.Runs;

// The records in this folder are format 2. Their members' names never change, and an added one needs a default.

/// <summary>What tells one run from another.</summary>
/// <param name="Model">The model, with its data.</param>
/// <param name="Method">The algorithm's public name.</param>
/// <param name="Options">Those that affect the result, by their public names. An unset one is null.</param>
/// <param name="Seed">The seed.</param>
internal sealed record RunDocument(ModelDocument Model, string Method, Dictionary<string, string?> Options, long Seed);

/// <summary>Hashes that tell one model from another. Each is null where it is not known.</summary>
/// <param name="Formula">Of the formulas and the data, where one formula holds for all draws and parameters.</param>
/// <param name="Trial">Otherwise, of all the numbers in one run.</param>
/// <param name="Code">Of the code and its arguments.</param>
/// <param name="Build">The release and the platform that worked out the first two.</param>
/// <param name="Probe">The digest of format 1, so that a part of a run merges with parts in that format.</param>
internal sealed record ModelDocument(
    string? Formula = null,
    string? Trial = null,
    string? Code = null,
    string? Build = null,
    ProbeDocument? Probe = null
);

internal sealed record ProbeDocument(string Structure, double Cosines, double Sines);
