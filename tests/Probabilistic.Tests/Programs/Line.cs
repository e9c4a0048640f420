namespace Probabilistic.Tests.Programs;

/// <summary>What a choice depends on: nothing, the latest coin, or the sign of the parameter.</summary>
public enum When
{
    Always,
    Heads,
    Positive,
}

/// <summary>A number that is <paramref name="Then"/> when the condition holds, chosen by <c>If</c>.</summary>
public sealed record Choice(When When, double Then, double Else)
{
    public static Choice Of(double value) => new(When.Always, value, value);

    public bool IsSometimesZero => (Then == 0) != (Else == 0);

    public Choice Times(double factor) => new(When, factor * Then, factor * Else);

    public override string ToString() => When == When.Always ? $"{Then}" : $"If({When}, {Then}, {Else})";
}

/// <summary>A mean that is affine in a program's two variables and in its parameter.</summary>
public sealed record Affine(double First, double Second, double Slope, Choice Shift)
{
    public override string ToString() => $"{First} v0 + {Second} v1 + {Slope} theta + {Shift}";
}

/// <summary>A statement of a <see cref="SwitchingProgram"/>.</summary>
public abstract record Line
{
    /// <summary>A coin, whose chance of heads is the normal distribution function at the tilt.</summary>
    public sealed record Toss(Choice Tilt) : Line;

    public sealed record Draw(string Name, int Variable, Affine Mean, Choice Sd) : Line;

    public sealed record Reading(string Name, Affine Mean, Choice Sd, double Value) : Line;

    public sealed record Tracked(string Name, Affine Value) : Line;

    /// <summary>A plain C# <c>if</c>. Both arms have the same readings.</summary>
    public sealed record Branch(When When, Line[] Then, Line[] Else) : Line
    {
        public override string ToString() =>
            $"if ({When}) [{string.Join<Line>("; ", Then)}] else [{string.Join<Line>("; ", Else)}]";
    }
}
