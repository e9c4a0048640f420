using Probabilistic.Executors;
using Probabilistic.Handling;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;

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
    private const int Checks = 3;

    /// <summary>Null unless the model is such a one, and its parts do just what it does.</summary>
    public static PanelModel? Of(PreparedModel model, ParameterSpace space)
    {
        try
        {
            var count = Run(model, model.Source, space.Start.Values)
                .Count(checkpoint => checkpoint is Checkpoint.Boundary);
            if (count < FewestRecords)
                return null;
            var shared = Part(model, -1);
            if (shared.Indices.Length > space.Count - FewestRecords || Branches(shared.Model))
                return null;
            var panel = new PanelModel(shared, [.. Enumerable.Range(0, count).Select(index => Part(model, index))]);
            var points = Enumerable
                .Range(0, Checks)
                .Select(seed => StartingPoints.Disperse(space, RandomStream.FromSeed(seed)));
            return points
                .Where(point => point.IsInside)
                .Prepend(space.Start)
                .All(point => panel.Agrees(model, point.Values))
                ? panel
                : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The model's code needs the records that were left out.
            return null;
        }
    }

    /// <summary>Then a check at a few points would say nothing of the others.</summary>
    private static bool Branches(PreparedModel model) => model.TakeRecording() is not { Shared.FirstRead: null };

    private static PanelPart Part(PreparedModel whole, int index)
    {
        var model = whole.Of(OneRecord.Of(whole.Source, index));
        return new PanelPart(model, [.. model.Parameters.Names.Select(whole.Parameters.IndexOf)]);
    }

    /// <summary>Whether every prior, draw and reading comes out the same in its part as in the whole.</summary>
    private bool Agrees(PreparedModel whole, double[] values)
    {
        if (Run(whole, Shared.Model.Source, values).Any(checkpoint => Report.Of(checkpoint) is not null))
            return false;
        var ofShared = Outcomes(whole, Shared.Model.Source, values);
        var sharedNames = ofShared.Select(outcome => outcome.Name).ToHashSet();
        ILookup<bool, (string Name, double Value)> Sorted(IEnumerable<Checkpoint> model) =>
            Outcomes(whole, model, values).ToLookup(outcome => sharedNames.Contains(outcome.Name));

        var ofWhole = Sorted(whole.Source);
        var ofRecords = Records.Select(record => Sorted(record.Model.Source)).ToArray();
        return ofRecords.Append(ofWhole).All(outcomes => outcomes[true].SequenceEqual(ofShared))
            && ofRecords.SelectMany(outcomes => outcomes[false]).SequenceEqual(ofWhole[false]);
    }

    private static (string Name, double Value)[] Outcomes(
        PreparedModel whole,
        IEnumerable<Checkpoint> model,
        double[] values
    )
    {
        static double Outcome(Checkpoint checkpoint) =>
            checkpoint is Checkpoint.Parameter { Prior.IsAssignment: false } parameter
                ? parameter.Prior.LogDensity(parameter.Value).Value
                : PlainRun.Outcome(checkpoint);
        var effects = Run(whole, model, values).Where(checkpoint => checkpoint is not Checkpoint.Boundary);
        return [.. effects.Select(checkpoint => (checkpoint.Name, Outcome(checkpoint)))];
    }

    /// <summary>Each record has the same random numbers, wherever in the run it comes.</summary>
    private static IEnumerable<Checkpoint> Run(PreparedModel whole, IEnumerable<Checkpoint> model, double[] values)
    {
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        var first = noise.Position;
        using var reader = new ModelReader(model, whole.Limits);
        var run = PlainRun.Of(
            reader,
            parameter => values[whole.Parameters.IndexOf(parameter)],
            draw => PlainRun.Draw(draw, noise)
        );
        foreach (var checkpoint in run)
        {
            if (checkpoint is Checkpoint.Boundary)
                noise.Position = first;
            yield return checkpoint;
        }
    }
}
