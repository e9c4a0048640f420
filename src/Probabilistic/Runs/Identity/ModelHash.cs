using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>
/// Hashes one run of a model: the name of each checkpoint, its distribution, and the formulas or numbers that it is
/// given. Files, lines, the executor and the library's own densities play no part.
/// </summary>
internal sealed class ModelHash
{
    private readonly FormulaTape tape = new();
    private ulong hash;

    private enum Part
    {
        Parameter,
        Draw,
        Reading,
        Factor,
        Track,
        Hold,
        Boundary,
        Proposal,
        Unknown,
        LeftOut,
    }

    private string Text => Invariant($"{hash:x16}");

    /// <summary>
    /// With a symbol for each parameter and draw, so that it holds at all their values. Null if the model branches on
    /// one, reads one, or hands one to a function that cannot be looked into.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="limits">Its limits.</param>
    /// <param name="isLeftOut">Picks checkpoints that count only where others depend on them.</param>
    public static string? OfFormulas(
        IEnumerable<Checkpoint> model,
        Limits limits,
        Func<Checkpoint, bool>? isLeftOut = null
    )
    {
        var run = new ModelHash();
        try
        {
            using var reader = new ModelReader(model, limits);
            while (!run.tape.IsIncomplete && reader.Next() is { } checkpoint)
                run.Follow(checkpoint, isLeftOut?.Invoke(checkpoint) == true);
        }
        catch (Exception failure) when (run.tape.IsIncomplete || failure.IsOfModel())
        {
            // A user's distribution may lack a sampler or a density that this run asks for and no method does.
            return null;
        }

        return run.tape.IsIncomplete ? null : run.Text;
    }

    /// <summary>With plain numbers. It cannot show that two models are the same, only that they are not.</summary>
    public static string OfTrial(PreparedModel model, Limits limits)
    {
        var run = new ModelHash();
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        var starts = model.Parameters.Provisional;
        try
        {
            using var reader = new ModelReader(model.Source, limits);
            double StartOf(Checkpoint.Parameter parameter) => starts[model.Parameters.IndexOf(parameter)];
            foreach (var checkpoint in PlainRun.Of(reader, StartOf, draw => PlainRun.Draw(draw, noise)))
                run.Add(checkpoint, noise);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The run goes on where a particle would have died, and the model need not be defined there.
        }

        return run.Text;
    }

    private void Follow(Checkpoint checkpoint, bool isLeftOut)
    {
        // All that came before tells an unknown from every other.
        var unknown = tape.Symbol(FormulaTape.Combine(hash, (ulong)(isLeftOut ? Part.LeftOut : Part.Unknown)));
        if (checkpoint is Checkpoint.Parameter parameter)
            parameter.Slot.Fill(parameter.Prior.IsAssignment ? parameter.Prior.Center : unknown);
        else if (checkpoint is Checkpoint.Sample draw)
            draw.Slot.Fill(draw.Distribution.IsAssignment ? draw.Distribution.Center : unknown);
        if (!isLeftOut)
            Add(checkpoint, noise: null);
    }

    private void Add(Checkpoint checkpoint, Noise? noise)
    {
        switch (checkpoint)
        {
            case Checkpoint.Parameter parameter:
                Add(Part.Parameter, checkpoint, parameter.Start ?? double.NaN);
                Add(parameter.Prior, parameter.Value);
                break;
            case Checkpoint.Sample draw:
                Add(Part.Draw, checkpoint, draw.Value);
                AddDrawn(draw.Distribution, draw.Value, noise);
                if (draw.Proposal is not { } proposal)
                    break;
                Add(Part.Proposal, checkpoint, 0);
                AddDrawn(proposal, draw.Value, noise);
                break;
            case Checkpoint.Observe reading:
                Add(Part.Reading, checkpoint, reading.Value);
                if (!reading.IsMissing)
                    Add(reading.Distribution, reading.Value);
                break;
            case Checkpoint.Factor factor:
                Add(Part.Factor, checkpoint, factor.LogWeight);
                break;
            case Checkpoint.Track track:
                Add(Part.Track, checkpoint, track.Value);
                break;
            case Checkpoint.Hold hold:
                Add(Part.Hold, checkpoint, hold.Change);
                break;
            case Checkpoint.Boundary:
                Add(Part.Boundary, checkpoint, 0);
                break;
        }
    }

    private void Add(Part part, Checkpoint checkpoint, Real value)
    {
        Mix((ulong)part);
        Mix(FormulaTape.HashOf(checkpoint.Name));
        Add(value);
    }

    private void AddDrawn(Distribution distribution, Real value, Noise? noise)
    {
        if (!Add(distribution, value))
            Add(distribution.Draw(noise ?? new SymbolicNoise(tape)));
    }

    /// <summary>False for a distribution that lists no arguments, such as a user's, which is known by what it does.</summary>
    private bool Add(Distribution distribution, Real value)
    {
        var arguments = distribution.Arguments;
        Mix(distribution.IsPenalty ? 1UL : 0);
        Mix((ulong)arguments.Length);
        foreach (var argument in arguments)
            Add(argument);
        if (arguments.Length == 0 || distribution is Rescaled)
        {
            Add(distribution.Minimum);
            Add(distribution.Maximum);
        }

        if (arguments.Length > 0)
        {
            Mix(FormulaTape.HashOf(distribution.Signature.Name));
            return true;
        }

        Mix(distribution.IsDiscrete ? 1UL : 0);
        Add(distribution.LogDensity(value));
        return false;
    }

    private void Add(Real value) => Mix(FormulaTape.HashOf(value));

    private void Mix(ulong part) => hash = FormulaTape.Combine(hash, part);

    private sealed class SymbolicNoise(FormulaTape tape) : Noise
    {
        private ulong count;

        private protected override Real Next(Operation sampler, Real first, Real second)
        {
            count++;
            var random = tape.Symbol(FormulaTape.Combine(count, FormulaTape.HashOf(sampler)));
            return tape.Record(Operation.Select, random, first, second);
        }
    }
}
