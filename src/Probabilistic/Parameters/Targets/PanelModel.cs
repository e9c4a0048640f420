using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A model with one record or none, and where its parameters lie among those of the whole.</summary>
internal sealed record PanelPart(PreparedModel Model, int[] Indices)
{
    public double[] Of(double[] whole) => [.. Indices.Select(index => whole[index])];
}

/// <summary>A model whose independent records have parameters of their own, taken apart.</summary>
/// <param name="Shared">The model without its records. It has no draws.</param>
/// <param name="Records">The same with each record alone.</param>
internal sealed record PanelModel(PanelPart Shared, PanelPart[] Records)
{
    private const int FewestRecords = 3;

    /// <summary>Null unless the model is such a one, and recordings show that its parts compute just what it does.</summary>
    public static PanelModel? Of(PreparedModel model, ParameterSpace space)
    {
        try
        {
            var count = CountRecords(model, space.Start.Values);
            if (count < FewestRecords)
                return null;
            var shared = Part(model, -1);
            if (shared.Indices.Length > space.Count - FewestRecords || !Factorises(model, count, shared.Indices.Length))
                return null;
            return new PanelModel(shared, [.. Enumerable.Range(0, count).Select(index => Part(model, index))]);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The model's code needs the records that were left out.
            return null;
        }
    }

    private static PanelPart Part(PreparedModel whole, int index)
    {
        var model = whole.OfPart(OneRecord.Of(whole.Source, index));
        return new PanelPart(model, [.. model.Parameters.Names.Select(whole.Parameters.IndexOf)]);
    }

    /// <summary>Whether every prior, draw, reading and factor has the same formula in its part as in the whole.</summary>
    private static bool Factorises(PreparedModel whole, int records, int sharedParameters)
    {
        var formulas = new Formulas(whole);
        if (formulas.Of(OneRecord.Of(whole.Source, -1)) is not { } ofShared)
            return false;
        if (ofShared.Count(formula => formula.IsReported) > sharedParameters)
            return false;
        var sharedNames = ofShared.Select(formula => formula.Name).ToHashSet();
        Formula[]? OfRecordsIn(IEnumerable<Checkpoint> model) =>
            formulas.Of(model)?.ToLookup(formula => sharedNames.Contains(formula.Name)) is { } isShared
            && isShared[true].SequenceEqual(ofShared)
                ? [.. isShared[false]]
                : null;

        if (OfRecordsIn(whole.Source) is not { } ofWhole)
            return false;
        List<Formula> ofParts = [];
        for (var index = 0; index < records; index++)
            if (OfRecordsIn(OneRecord.Of(whole.Source, index)) is { } ofRecord)
                ofParts.AddRange(ofRecord);
            else
                return false;
        return ofParts.SequenceEqual(ofWhole);
    }

    private static int CountRecords(PreparedModel model, double[] values)
    {
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        using var reader = new ModelReader(model.Source, model.Limits);
        return PlainRun
            .Of(reader, parameter => values[model.Parameters.IndexOf(parameter)], draw => PlainRun.Draw(draw, noise))
            .Count(checkpoint => checkpoint is Checkpoint.Boundary);
    }
}
