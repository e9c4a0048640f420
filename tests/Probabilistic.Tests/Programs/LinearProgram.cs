namespace Probabilistic.Tests.Programs;

/// <summary>How a <see cref="LinearProgram"/> writes a step.</summary>
public enum Stepping
{
    /// <summary>Arithmetic, with no noise and no checkpoint.</summary>
    Formula,

    /// <summary>A normal draw for each state, whose sd may be 0.</summary>
    Draws,

    /// <summary>One multivariate normal draw.</summary>
    Vector,

    /// <summary>The exact step of a <see cref="LinearSde"/>. The others take Euler's.</summary>
    Sde,
}

/// <summary>What the parameter of a <see cref="LinearProgram"/> multiplies. The data are made with it at 1.</summary>
public enum Scaled
{
    /// <summary>Only in small models, since the exact step of a large SDE is then slow to record.</summary>
    Drift,
    Noise,
    Sensors,
    Start,
}

/// <summary>The state-space model dx = (Drift x + input) dt + Diffusion dW, read as Sensors x plus noise.</summary>
internal sealed record LinearProgram
{
    public required string Traits { get; init; }

    public required Stepping Stepping { get; init; }

    public required Scaled Scaled { get; init; }

    public required double Interval { get; init; }

    public required double[] StartMean { get; init; }

    public required double[,] StartCovariance { get; init; }

    public required double[,] Drift { get; init; }

    public required double[,] Diffusion { get; init; }

    public required double[,] Sensors { get; init; }

    public required double[] SensorSds { get; init; }

    public required bool ReadsVectors { get; init; }

    public (double[] Input, double[] Readings)[] Rows { get; init; } = [];

    public int Size => StartMean.Length;

    /// <summary>The step after which the state is tracked as "middle". At the end it is tracked as "last".</summary>
    public int Middle => Rows.Length / 3;

    public IEnumerable<Checkpoint> Model => On(Rows);

    public IEnumerable<Checkpoint> Fixed => Model.Fix(("theta", 1));

    public IEnumerable<Checkpoint> On(IEnumerable<(double[] Input, double[] Readings)> rows)
    {
        yield return Parameter(Uniform(0.5, 1.5), out var theta);
        Real Factor(Scaled part) => part == Scaled ? theta : 1;
        var drift = Factor(Scaled.Drift) * (RealMatrix)Drift;
        var diffusion = Factor(Scaled.Noise) * (RealMatrix)Diffusion;
        var transition = RealMatrix.Identity(Size) + Interval * drift;
        Real[,] noise = Interval * (diffusion * diffusion.Transpose());
        var motion = new LinearSde(drift, diffusion);
        Real[] sds = [.. SensorSds.Select(sd => Factor(Scaled.Sensors) * sd)];
        Real[,] sensorNoise = RealMatrix.Diagonal([.. sds.Select(sd => sd * sd)]);

        Real[,] spread = Factor(Scaled.Start) * (RealMatrix)StartCovariance;
        yield return Sample(MultivariateNormal(StartMean, spread), out var x, name: "start");
        var step = 0;
        foreach (var (input, readings) in rows)
        {
            if (Stepping == Stepping.Sde)
                yield return Sample(motion.After(x, Interval, input), out x);
            else
                x = transition * x + Interval * (RealVector)input;
            if (Stepping == Stepping.Vector)
                yield return Sample(MultivariateNormal(x, noise), out x);
            for (var index = 0; index < Size && Stepping == Stepping.Draws; index++)
            {
                var sd = Math.Sqrt(Interval) * diffusion[index, index];
                yield return Sample(Normal(x[index], sd), out x[index], name: $"x[{index}]");
            }

            Real[] seen = (RealMatrix)Sensors * x;
            if (ReadsVectors)
                yield return Observe(MultivariateNormal(seen, sensorNoise), readings, name: "y");
            for (var index = 0; index < seen.Length && !ReadsVectors; index++)
                yield return Observe(Normal(seen[index], sds[index]), readings[index], name: $"y[{index}]");
            if (step++ == Middle)
                yield return Track(x[0], name: "middle");
        }

        for (var index = 0; index < Size; index++)
            yield return Track(x[index], name: $"last[{index}]");
    }

    public override string ToString() =>
        $"""
            {Traits}; {Size} states, {Rows.Length} steps of {Interval} by {Stepping}, theta scales {Scaled}
            start [{string.Join(", ", StartMean)}] with covariance {StartCovariance.Text()}
            drift {Drift.Text()}
            diffusion {Diffusion.Text()}
            sensors {Sensors.Text()} with sds [{string.Join(", ", SensorSds)}], as vectors: {ReadsVectors}
            """;
}
