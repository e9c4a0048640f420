namespace Probabilistic.Runs;

/// <summary>What tells one run or stream from another in format 1.</summary>
/// <param name="Model">A digest of what the model does with its data.</param>
/// <param name="Options">The algorithm and its options, as a sentence of fixed wording.</param>
/// <param name="Seed">The seed.</param>
internal sealed record Format1Run(ModelDigest Model, string Options, long Seed)
{
    public RunDocument Migrate()
    {
        var (method, options) = OptionSentences.Parse(Options);
        return new RunDocument(new ModelDocument(Probe: Model.ToDocument()), method, options, Seed);
    }
}
