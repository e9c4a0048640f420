using System.Security.Cryptography;
using System.Text;

namespace Probabilistic;

/// <summary>
/// Tells models apart by what they do: the names, distributions, arguments and data met in runs with fixed random
/// numbers. Files and lines play no part, and computed numbers count to single precision, so that the digest is the
/// same after an edit elsewhere in the source, and on another processor. Saved files hold it, so it must never change.
/// </summary>
internal static class ModelDigest
{
    private const int BranchingRuns = 4;

    public static string Of(PreparedModel model)
    {
        using var hash = SHA256.Create();
        using (var writer = new BinaryWriter(new BufferedStream(new CryptoStream(Stream.Null, hash, CryptoStreamMode.Write)), Encoding.UTF8))
            for (var run = 0; run < (model.Obstacle is null ? 1 : BranchingRuns); run++) Describe(model, run, writer);
        return Convert.ToHexStringLower(hash.Hash!);
    }

    private static void Describe(PreparedModel model, int run, BinaryWriter writer)
    {
        float Write(double value)
        {
            writer.Write(double.IsNaN(value) ? float.NaN : (float)value + 0f);
            return (float)value;
        }

        void WriteDistribution(Distribution distribution, double at)
        {
            writer.Write(distribution.Signature.Name);
            foreach (var argument in distribution.Arguments) Write(argument.Value);
            if (distribution.Arguments.Length == 0) Write(distribution.LogDensity(at).Value);
        }

        var noise = new ParticleNoise(RandomStream.FromSeed(run));
        var isAlive = true;
        using var reading = new Reading(model.Source, model.Limits);
        try
        {
            while (reading.Next() is { } checkpoint)
            {
                writer.Write(checkpoint.Name);
                switch (checkpoint)
                {
                    case Checkpoint.Parameter { Prior: var prior } parameter:
                        // A little off the start, which is often 0 and would hide a term.
                        var bounds = new Interval(prior.Minimum.Value, prior.Maximum.Value);
                        var value = prior.IsAssignment ? prior.Center.Value : Write(model.Parameters.Provisional[model.Parameters.IndexOf(parameter)]);
                        parameter.Slot.Fill(bounds.Contains(value) && !prior.IsDiscrete ? Write(bounds.FromFree(bounds.ToFree(value) + 0.001)) : value);
                        WriteDistribution(prior, value);
                        break;
                    case Checkpoint.Sample { Distribution: var distribution } draw:
                        draw.Slot.Fill(Write((distribution.IsAssignment ? distribution.Center : (draw.Proposal ?? distribution).Draw(noise)).Value));
                        WriteDistribution(distribution, draw.Value.Value);
                        isAlive &= double.IsFinite(draw.Value.Value);
                        break;
                    case Checkpoint.Observe { IsMissing: false } observation:
                        writer.Write(observation.Value.Value);
                        WriteDistribution(observation.Distribution, observation.Value.Value);
                        isAlive &= Reading.Carry(checkpoint, noise, out _);
                        break;
                    case Checkpoint.Factor factor:
                        isAlive &= float.IsFinite(Write(factor.LogWeight.Value));
                        break;
                }
            }
        }
        catch (Exception failure) when (!isAlive && failure is not OperationCanceledException)
        {
            // The run goes on after it has died in order to see all the data, and the model need not be defined there.
        }
    }
}
