using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// What each particle on coroutines has expected of its readings. Threads may note different slots at once.
/// </summary>
internal sealed unsafe class ExpectedReadings(int particles)
{
    private readonly List<Expected>[] bySlot = [.. Enumerable.Range(0, particles).Select(_ => new List<Expected>())];
    private readonly Table<double> columns = new(2, particles);
    private readonly Summaries angles = new([]);

    public ReadingPredictor Predictor { get; } = new();

    public void Clear() => Array.ForEach(bySlot, own => own.Clear());

    /// <summary>Notes a particle's prediction, and leaves its own random numbers where they are.</summary>
    public void Note(Checkpoint.Observe reading, ParticleNoise noise, double logWeight)
    {
        const int NumbersOfReading = 1 << 10;
        var own = bySlot[noise.Slot];
        var position = noise.Position;
        noise.Position += StretchWriter.FirstAside + own.Count * NumbersOfReading;
        var prediction = Predictor.Of(reading.Site, reading.Distribution, reading.Value, noise);
        noise.Position = position;
        if (prediction is var (gap, sd))
            own.Add(
                new Expected(
                    reading.Name,
                    reading.Distribution.IsAngle,
                    reading.Value.Value,
                    gap.Value,
                    sd.Value,
                    logWeight
                )
            );
    }

    /// <summary>Combines the particles' predictions, each among those that made it, and forgets them.</summary>
    public void MoveInto(List<PredictedReading> predictions, Weights weights)
    {
        while (Array.Find(bySlot, own => own.Count > 0) is [var first, ..])
        {
            var reading = first.Reading;
            for (var slot = 0; slot < particles; slot++)
            {
                var own = Take(bySlot[slot], first.Name) ?? first with { LogWeight = double.NegativeInfinity };
                (columns[0][slot], columns[1][slot], weights.Log[slot]) = (own.Gap, own.Sd, own.LogWeight);
                reading = own.Reading == reading ? reading : double.NaN;
            }

            weights.NormaliseLegal();
            if (weights.Total == 0)
                continue;
            var gap = Summaries.MeanAndSd(first.IsAngle ? angles.Unwrapped(columns[0], weights) : columns[0], weights);
            predictions.Add(
                PredictedReading.OfParticles(
                    first.Name,
                    reading,
                    gap,
                    Summaries.MeanAndSd(columns[1], weights),
                    first.IsAngle
                )
            );
        }
    }

    private static Expected? Take(List<Expected> own, string name)
    {
        for (var index = 0; index < own.Count; index++)
        {
            var entry = own[index];
            if (entry.Name != name)
                continue;
            own.RemoveAt(index);
            return entry;
        }

        return null;
    }

    private readonly record struct Expected(
        string Name,
        bool IsAngle,
        double Reading,
        double Gap,
        double Sd,
        double LogWeight
    );
}
