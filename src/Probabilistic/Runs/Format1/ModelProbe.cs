using System.Security.Cryptography;
using System.Text;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>
/// Makes the probing runs of a <see cref="ModelDigest"/>. Saved files hold its result, which must never change.
/// </summary>
internal sealed class ModelProbe(BinaryWriter writer)
{
    private const int Runs = 4;

    private readonly ProbeNoise phases = new(0);
    private double cosines;
    private double sines;

    public static ModelDigest Digest(PreparedModel model) => Digest(model.Source, model.Limits);

    public static ModelDigest Digest(IEnumerable<Checkpoint> model, Limits limits)
    {
        using var hash = SHA256.Create();
        var hashing = new BufferedStream(new CryptoStream(Stream.Null, hash, CryptoStreamMode.Write));
        ModelProbe probe;
        using (var writer = new BinaryWriter(hashing, Encoding.UTF8))
        {
            probe = new ModelProbe(writer);
            for (var run = 1; run <= Runs; run++)
                probe.Run(model, limits, run);
        }

        return new ModelDigest(Convert.ToHexStringLower(hash.Hash!), probe.cosines, probe.sines);
    }

    private void Run(IEnumerable<Checkpoint> model, Limits limits, int run)
    {
        ProbeNoise draws = new(run);
        ProbeNoise parameters = new(-run, isCentral: run <= Runs / 2);
        var asFirstSaved = StepRule.OnGrids(model, grid => new EdgeGrid(grid));
        using var reader = new ModelReader(asFirstSaved, limits);
        try
        {
            double Draw(Checkpoint.Sample draw) => Coarse(PlainRun.Draw(draw, draws), draw.Distribution);
            foreach (var checkpoint in PlainRun.Of(reader, parameter => ValueOf(parameter, parameters), Draw))
                Note(checkpoint);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // A probe goes on where a particle would have died, in order to see all the data, and the model need
            // not be defined there.
        }
    }

    /// <summary>
    /// Drops the last bits of a draw, so that a difference in rounding does not grow along the run.
    /// </summary>
    private static double Coarse(double value, Distribution distribution)
    {
        const long Dropped = 1L << 30;
        var coarse = BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(value) + Dropped / 2) & -Dropped);
        var isInside =
            distribution.IsAssignment || (coarse > distribution.Minimum.Value && coarse < distribution.Maximum.Value);
        return isInside && double.IsFinite(value) && !double.IsInteger(value) ? coarse : value;
    }

    /// <summary>
    /// Near the start that the model gives. The library's own choice of start is free to change, and is not used.
    /// </summary>
    private static double ValueOf(Checkpoint.Parameter parameter, ProbeNoise noise)
    {
        var prior = parameter.Prior;

        if (parameter.Start is null && prior is not FlatPrior)
            return Coarse(prior.Draw(noise).Value, prior);
        var bounds = new Interval(prior.Minimum.Value, prior.Maximum.Value);
        return Coarse(
            bounds.FromUnconstrained(
                (parameter.Start is { } start ? bounds.ToUnconstrained(start) : 0) + 0.002 * noise.Share()
            ),
            prior
        );
    }

    private void Note(Checkpoint checkpoint)
    {
        switch (checkpoint)
        {
            case Checkpoint.Parameter parameter:

                Note('P', checkpoint, parameter.Value, parameter.Prior);
                if (parameter.Start is { } start)
                    Note(start);
                break;
            case Checkpoint.Sample { Distribution: var distribution } draw:

                Note('S', checkpoint, draw.Value, distribution);
                break;
            case Checkpoint.Observe observation:
                Note('O', checkpoint, observation.Value, observation.IsMissing ? null : observation.Distribution);
                break;
            case Checkpoint.Factor factor:
                Note('F', checkpoint, factor.LogWeight, null);
                break;
            case Checkpoint.Track track:
                Note('T', checkpoint, track.Value, null);
                break;
        }
    }

    private void Note(char kind, Checkpoint checkpoint, Real value, Distribution? distribution)
    {
        writer.Write(kind);
        writer.Write(checkpoint.Name);
        Note(value.Value);
        if (distribution is null)
            return;

        // A distribution that does not list its arguments is known by its density: its name is only that of a
        // class.
        var arguments = distribution.Arguments;
        if (arguments.Length == 0)
            Note(distribution.LogDensity(value).Value);
        else
            writer.Write(distribution.Signature.Name);
        foreach (var argument in arguments)
            Note(argument.Value);
    }

    private void Note(double value)
    {
        writer.Write(
            value switch
            {
                double.NaN => '?',
                double.PositiveInfinity => '>',
                double.NegativeInfinity => '<',
                > 0 => '+',
                < 0 => '-',
                _ => '0',
            }
        );
        if (value == 0 || !double.IsFinite(value))
            return;
        var (sine, cosine) = Math.SinCos(Math.Tau * phases.Share() + Math.Log(Math.Abs(value)));
        cosines += cosine;
        sines += sine;
    }
}
