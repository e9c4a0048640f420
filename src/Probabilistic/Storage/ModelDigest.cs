using System.Security.Cryptography;
using System.Text;

namespace Probabilistic;

/// <summary>
/// Tells models apart by what they do: the names, distributions, arguments and data met in a few probing runs. Files,
/// lines, the executor and the library's samplers play no part. Saved files hold it, so it must never change.
/// </summary>
/// <param name="Structure">
/// A hash of all that is exact: the kinds of checkpoint, their names and distributions, and the signs of their numbers.
/// </param>
/// <param name="Cosines">
/// Each number turns an arrow of its own, by its logarithm, and this is the sum of the arrows along one axis.
/// </param>
/// <param name="Sines">
/// The same along the other. Unlike a hash, the sums hardly move when another processor or release rounds differently.
/// </param>
internal sealed record ModelDigest(string Structure, double Cosines, double Sines)
{
    private const int Runs = 4;

    // The relative change in a single number that is noticed.
    private const double Tolerance = 1e-9;

    public static ModelDigest Of(PreparedModel model)
    {
        using var hash = SHA256.Create();
        Probe probe;
        using (
            var writer = new BinaryWriter(
                new BufferedStream(new CryptoStream(Stream.Null, hash, CryptoStreamMode.Write)),
                Encoding.UTF8
            )
        )
        {
            probe = new Probe(writer);
            for (var run = 1; run <= Runs; run++)
                probe.Run(model, run);
        }

        return new ModelDigest(Convert.ToHexStringLower(hash.Hash!), probe.Cosines, probe.Sines);
    }

    public bool Matches(ModelDigest other) =>
        Structure == other.Structure && double.Hypot(Cosines - other.Cosines, Sines - other.Sines) < Tolerance;

    private sealed class Probe(BinaryWriter writer)
    {
        private readonly ProbeNoise phases = new(0);

        public double Cosines { get; private set; }

        public double Sines { get; private set; }

        public void Run(PreparedModel model, int run)
        {
            ProbeNoise draws = new(run);
            ProbeNoise parameters = new(-run, isCentral: run <= Runs / 2);
            using var reading = new Reading(model.Source, model.Limits);
            try
            {
                while (reading.Next() is { } checkpoint)
                    Visit(checkpoint, draws, parameters);
            }
            catch (Exception failure) when (failure is not (OperationCanceledException or OutOfMemoryException))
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
            var coarse = BitConverter.Int64BitsToDouble(
                (BitConverter.DoubleToInt64Bits(value) + Dropped / 2) & -Dropped
            );
            var isInside =
                distribution.IsAssignment
                || (coarse > distribution.Minimum.Value && coarse < distribution.Maximum.Value);
            return isInside && double.IsFinite(value) && !double.IsInteger(value) ? coarse : value;
        }

        /// <summary>
        /// Near the start that the model gives. The library's own choice of start is free to change, and is not used.
        /// </summary>
        private static double ValueOf(Checkpoint.Parameter parameter, ProbeNoise noise)
        {
            var prior = parameter.Prior;
            if (prior.IsAssignment)
                return prior.Center.Value;
            if (parameter.Start is null && prior is not FlatPrior)
                return Coarse(prior.Draw(noise).Value, prior);
            var bounds = new Interval(prior.Minimum.Value, prior.Maximum.Value);
            return Coarse(
                bounds.FromFree((parameter.Start is { } start ? bounds.ToFree(start) : 0) + 0.002 * noise.Share()),
                prior
            );
        }

        private void Visit(Checkpoint checkpoint, ProbeNoise draws, ProbeNoise parameters)
        {
            switch (checkpoint)
            {
                case Checkpoint.Parameter parameter:
                    parameter.Slot.Fill(ValueOf(parameter, parameters));
                    Note('P', checkpoint, parameter.Value, parameter.Prior);
                    if (parameter.Start is { } start)
                        Note(start);
                    break;
                case Checkpoint.Sample { Distribution: var distribution } draw:
                    draw.Slot.Fill(
                        Coarse(
                            (
                                distribution.IsAssignment
                                    ? distribution.Center
                                    : (draw.Proposal ?? distribution).Draw(draws)
                            ).Value,
                            distribution
                        )
                    );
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
            (Cosines, Sines) = (Cosines + cosine, Sines + sine);
        }
    }
}
