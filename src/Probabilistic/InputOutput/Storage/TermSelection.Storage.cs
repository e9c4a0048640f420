using Probabilistic.InputOutput;
using Probabilistic.Runs;

namespace Probabilistic;

public sealed partial class TermSelection
{
    private const string Kind = "TermSelection";

    /// <summary>Reads a selection that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static TermSelection Load(string path)
    {
        var saved = Archive.Read(path, Kind, DocumentJson.Fresh().SelectionDocument);
        return new(
            saved.Provenance.Restore(),
            [.. saved.Terms.Select(term => (term.Name, term.Probability))],
            [.. saved.Terms.Where(term => term.IsKept).Select(term => term.Name)],
            [.. saved.Structures.Select(one => new TermStructure(one.Terms, one.Weight, one.LogEvidence))],
            [.. saved.Equations.Select(one => new LearnedEquation(one.Name, one.Text, one.Code))],
            Fit.Restore(saved.Fit)
        );
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            DocumentJson.Version,
            ToDocument(),
            DocumentJson.Fresh().SelectionDocument,
            overwrite
        );

    private SelectionDocument ToDocument() =>
        new(
            Provenance.ToDocument(),
            [.. Probabilities.Select(term => new TermDocument(term.Key, term.Value, Kept.Contains(term.Key)))],
            [.. Structures.Select(one => new StructureDocument([.. one.Terms], one.Weight, one.LogEvidence))],
            [.. Equations.Select(one => new EquationDocument(one.Name, one.Text, one.Code))],
            Fit.ToDocument()
        );
}
