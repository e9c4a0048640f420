using Probabilistic.InputOutput;
using Probabilistic.Runs;

namespace Probabilistic;

public sealed partial class Posterior
{
    private const string Kind = "Posterior";

    /// <summary>Reads a posterior that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Posterior Load(string path)
    {
        var saved = Migration.ReadPosterior(path, Kind);
        ChainRecord[] chains = [.. saved.Chains.Select(chain => chain.Restore())];
        var record = new PosteriorRecord(
            RunIdentity.Of(saved.Run),
            saved.Names,
            saved.FreeCount,
            saved.PriorDraws,
            chains
        );
        return new Posterior(saved.Provenance.Restore(), record, Marginals(record));
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            DocumentJson.Version,
            ToDocument(),
            DocumentJson.Fresh().PosteriorDocument,
            overwrite
        );

    private PosteriorDocument ToDocument() =>
        new(
            Provenance.ToDocument(),
            Record.Run.ToDocument(isPart: MissingChains.Count > 0),
            Record.Names,
            Record.FreeCount,
            Record.PriorDraws,
            [.. Record.Chains.Select(chain => chain.ToDocument())]
        );
}
