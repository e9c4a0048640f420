using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>
/// The positioning axis of Janot, Gautier and Brunot (2019): a mass with viscous and Coulomb friction, and a network of
/// one hidden layer for the friction that those miss. It has no draws, and 53 parameters.
/// </summary>
internal sealed record EmpsNetwork(double[] Forces, double[] Positions)
{
    public const string FileName = "emps_train.csv";

    private const int HiddenUnits = 12;
    private const int SamplesPerStep = 10;
    private const double Step = 0.01;

    public static EmpsNetwork Read(string path)
    {
        var table = Dataset.Read(path);
        return new(
            [.. table["force"].Chunk(SamplesPerStep).Select(samples => samples.Average())],
            [.. table["qm"].Chunk(SamplesPerStep).Select(samples => samples[0])]
        );
    }

    /// <summary>The physical parameters start at their published values, and the network near zero.</summary>
    public IEnumerable<Checkpoint> Axis()
    {
        yield return Parameter(Flat(min: 0), out var mass, start: 95);
        yield return Parameter(Flat(min: 0), out var viscous, start: 203);
        yield return Parameter(Flat(min: 0), out var coulomb, start: 20);
        yield return Parameter(Flat(), out var offset, start: -3.16);
        yield return Parameter(Flat(min: 0), out var sensorSd, start: 0.01, name: "noise");

        // A unit's weights are those of the velocity and the force, its bias, and that of its output.
        var weights = new Real[HiddenUnits, 4];
        for (var unit = 0; unit < HiddenUnits; unit++)
        {
            for (var index = 0; index < 4; index++)
            {
                var start = Math.Sin(7 * unit + 3 * index + 1) * (index == 3 ? 0.01 : 1);
                yield return Parameter(Normal(0, 3), out weights[unit, index], start, name: $"w{unit}_{index}");
            }
        }

        Real position = Positions[0];
        Real velocity = 0;
        for (var t = 0; t < Positions.Length; t++)
        {
            yield return Observe(Normal(position, sensorSd), Positions[t], name: "position");
            var friction = viscous * velocity + coulomb * Tanh(velocity / 0.005) + offset;
            for (var unit = 0; unit < HiddenUnits; unit++)
            {
                var activation =
                    weights[unit, 0] * 10 * velocity + weights[unit, 1] * Forces[t] / 50 + weights[unit, 2];
                friction += weights[unit, 3] * Tanh(activation);
            }

            var nextVelocity = velocity + Step * (Forces[t] - friction) / mass;
            position += Step * (velocity + nextVelocity) / 2;
            velocity = nextVelocity;
        }
    }

    /// <summary>The root-mean-square error on this record, in mm.</summary>
    public double FreeRunError((string, double)[] estimate) =>
        1000 * Axis().Fix(estimate).Validate().Outputs["position"].FreeRunError;
}
